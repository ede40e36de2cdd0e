"""Whether subjects can be compared. The same checks run before solving and after."""
