"""Mission files, and running them: flights, logs, campaigns and reports."""
