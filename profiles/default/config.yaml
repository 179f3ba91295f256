# Snakemake loads this profile by itself. The first three lines check --configfile early.
__use_yte__: true
__definitions__:
  - from varorder.workflow import check_config_files; check_config_files()

scheduler: greedy  # by priority, so the longest job starts first
rerun-incomplete: true
show-failed-logs: true
quiet: [reason, host]  # it lists every file of every job
