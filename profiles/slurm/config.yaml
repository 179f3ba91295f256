# snakemake --profile profiles/slurm
executor: slurm
jobs: 100
cores: 200  # one job asks for job_threads at most, which is 4 unless the config says otherwise
latency-wait: 60
retries: 1  # a second attempt asks for twice the memory and time

default-resources:  # for the steps after the simulations, which work out their own
  mem_mb: attempt * (2000 + 10 * min(input.size_mb, 600))
  runtime: attempt * (10 + input.size_mb // 20)
  # Most clusters want these two:
  # slurm_account: my_account
  # slurm_partition: my_partition
