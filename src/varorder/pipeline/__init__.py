"""What the rules in workflow/ call: the plan of a run, and a command for each step."""
