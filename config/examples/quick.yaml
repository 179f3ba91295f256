# yaml-language-server: $schema=../schema.json
# A quick trial of the whole paper: every figure, from few replicates.
#   snakemake --cores all --configfile config/examples/quick.yaml
replicates: 10
robustness: {draws: 3, replicates: 10}
leaderboard: {replicates: 5}
