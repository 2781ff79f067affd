"""AirNow's own layouts, whose lines are judged one by one."""
