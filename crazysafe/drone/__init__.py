"""The Crazyflie: flight loop, controller, simulator and link."""
