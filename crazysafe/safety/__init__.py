"""From barriers to safe commands: the scene, the QP, the filter and detours."""
