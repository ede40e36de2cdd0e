"""The subjects of a cohort: its file, each subject's study and folder, groups and pairs."""
