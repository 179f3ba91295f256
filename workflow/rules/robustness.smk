use rule coefficients as coefficients_robustness with:
    input:
        wire("robustness.coefficients").inputs,
    output:
        update("results/robustness/coefficients.parquet"),
    log:
        "logs/coefficients_robustness.log",
    resources:
        mem_mb=wire("robustness.coefficients").megabytes,
        runtime=wire("robustness.coefficients").minutes,


use rule errors as errors_robustness with:
    input:
        wire("robustness.errors").inputs,
    output:
        update("results/robustness/errors.parquet"),
    log:
        "logs/errors_robustness.log",
    resources:
        mem_mb=wire("robustness.errors").megabytes,
        runtime=wire("robustness.errors").minutes,


use rule simulate as simulate_robustness with:
    input:
        wire("robustness.simulation").inputs,
        ancient(list(plan.robustness.matrices.values())),
    output:
        "results/store/robustness/{task}.parquet",
    log:
        "logs/simulate_robustness/{task}.log",
    priority: wire("robustness.simulation").seconds
    threads: lambda wildcards: plan.robustness.workers(wildcards, workflow.cores)
    resources:
        mem_mb=wire("robustness.simulation").megabytes,
        runtime=wire("robustness.simulation").minutes,


use rule collect as collect_robustness with:
    input:
        wire("robustness.collect").inputs,
    output:
        "results/robustness/estimates.parquet",
    log:
        "logs/collect_robustness.log",
    resources:
        mem_mb=wire("robustness.collect").megabytes,
        runtime=wire("robustness.collect").minutes,


use rule summarize as summarize_robustness with:
    input:
        wire("robustness.summarize").inputs,
    output:
        "results/robustness/summary.parquet",
        "results/robustness/orders.parquet",
    log:
        "logs/summarize_robustness.log",
    resources:
        mem_mb=wire("robustness.summarize").megabytes,
        runtime=wire("robustness.summarize").minutes,


rule population:
    """The population loss of every draw."""
    input:
        wire("population").inputs,
    output:
        "results/robustness/population.parquet",
    log:
        "logs/population.log",
    resources:
        mem_mb=wire("population").megabytes,
        runtime=wire("population").minutes,
    shell:
        RUN


rule switching:
    """What the population loss predicts of MIC under switching."""
    input:
        wire("switching").inputs,
    output:
        "results/robustness/switching.parquet",
    log:
        "logs/switching.log",
    resources:
        mem_mb=wire("switching").megabytes,
        runtime=wire("switching").minutes,
    shell:
        RUN


rule claims:
    """Judge each claim in every draw."""
    input:
        wire("claims").inputs,
    output:
        "results/claims.parquet",
        "results/claim_checks.parquet",
    log:
        "logs/claims.log",
    resources:
        mem_mb=wire("claims").megabytes,
        runtime=wire("claims").minutes,
    shell:
        RUN


rule claim_tables:
    """The verdicts, to read and to cite."""
    input:
        wire("claim_tables").inputs,
    output:
        *table_files("claims", "Tables"),
    log:
        "logs/claim_tables.log",
    resources:
        mem_mb=wire("claim_tables").megabytes,
        runtime=wire("claim_tables").minutes,
    shell:
        RUN


use rule plot as plot_robustness with:
    input:
        wire("robustness.plot").inputs,
    output:
        *figure_files("figures/robustness", plan.robustness.figures, "Robustness"),
    log:
        "logs/plot_robustness.log",
    threads: min(len(plan.robustness.figures), 4)
    resources:
        mem_mb=wire("robustness.plot").megabytes,
        runtime=wire("robustness.plot").minutes,


rule page:
    """The page that sets the paper's statements beside our numbers."""
    input:
        wire("reproduction").inputs,
    output:
        "results/reproduction.md",
    log:
        "logs/page.log",
    resources:
        mem_mb=wire("reproduction").megabytes,
        runtime=wire("reproduction").minutes,
    shell:
        RUN
