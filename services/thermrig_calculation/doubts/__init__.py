"""Reasons not to trust a result. Each module finds one kind of suspicion, and `weighing` judges them all alike."""
