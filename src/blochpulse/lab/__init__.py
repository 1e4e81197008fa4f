"""What users ask for, with a folder for each job."""
