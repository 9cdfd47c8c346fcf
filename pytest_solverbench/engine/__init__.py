"""What runs next, and the verdict. It starts no process: an executor is handed to it."""
