"""Who is in a cohort: its file, each subject's study and folder, groups and pairs."""
