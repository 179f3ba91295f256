"""What the Snakemake rules call: the plan of jobs, and the job runner."""
