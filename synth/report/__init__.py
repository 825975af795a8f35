"""Reports: one offline HTML page for a run, a gearbox or an experiment, with its tables as a workbook."""
