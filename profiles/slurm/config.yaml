# snakemake --profile profiles/slurm. Each rule works out its own memory and time.
executor: slurm
jobs: 100
cores: 200
latency-wait: 60
retries: 1  # a second attempt asks for twice the memory and time

# Most clusters want these two:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
