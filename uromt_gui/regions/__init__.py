"""Numbers for each region: the table, its plots and the pathlines between regions."""
