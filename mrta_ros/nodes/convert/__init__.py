"""Between the model and the messages, one module for each subject."""
