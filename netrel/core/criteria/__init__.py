"""What "works" means: one small module for each criterion. Start reading at `criterion`."""
