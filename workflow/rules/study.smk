# The matrices are rewritten whenever a study is added. `update` keeps the old file until then,
# and `ancient` spares the finished simulations, whose names already carry their settings.


rule coefficients:
    """Draw the coefficient matrices."""
    input:
        wire("main.coefficients").inputs,
    output:
        update("results/coefficients.parquet"),
    log:
        "logs/coefficients.log",
    resources:
        mem_mb=wire("main.coefficients").megabytes,
        runtime=wire("main.coefficients").minutes,
    shell:
        RUN


rule errors:
    """Draw the error structures."""
    input:
        wire("main.errors").inputs,
    output:
        update("results/errors.parquet"),
    log:
        "logs/errors.log",
    resources:
        mem_mb=wire("main.errors").megabytes,
        runtime=wire("main.errors").minutes,
    shell:
        RUN


rule simulate:
    """Simulate a range of replicates, and run the criteria on each."""
    input:
        wire("main.simulation").inputs,
        ancient(list(plan.main.matrices.values())),
    output:
        "results/store/estimates/{task}.parquet",
        "results/store/losses/{task}.parquet",
    log:
        "logs/simulate/{task}.log",
    priority: wire("main.simulation").seconds
    threads: lambda wildcards: plan.main.workers(wildcards, workflow.cores)
    resources:
        mem_mb=wire("main.simulation").megabytes,
        runtime=wire("main.simulation").minutes,
    message:
        "Simulating {wildcards.task}; its progress is in {log}"
    shell:
        RUN


rule collect:
    """Join the simulations that the config asks for."""
    input:
        wire("main.collect").inputs,
    output:
        "results/estimates.parquet",
        "results/losses.parquet",
    log:
        "logs/collect.log",
    resources:
        mem_mb=wire("main.collect").megabytes,
        runtime=wire("main.collect").minutes,
    message:
        "Joining the simulations into {output}"
    shell:
        RUN


rule summarize:
    """Accuracy, over- and under-selection, with standard errors."""
    input:
        wire("main.summarize").inputs,
    output:
        "results/summary.parquet",
        "results/orders.parquet",
    log:
        "logs/summarize.log",
    resources:
        mem_mb=wire("main.summarize").megabytes,
        runtime=wire("main.summarize").minutes,
    shell:
        RUN


rule population_loss:
    """The population loss of the example processes."""
    input:
        wire("population_loss").inputs,
    output:
        "results/population_loss.parquet",
    log:
        "logs/population_loss.log",
    resources:
        mem_mb=wire("population_loss").megabytes,
        runtime=wire("population_loss").minutes,
    shell:
        RUN


rule plot:
    """Draw the figures."""
    input:
        wire("main.plot").inputs,
    output:
        *figure_files("figures", plan.main.figures, "Figures"),
    log:
        "logs/plot.log",
    threads: min(len(plan.main.figures), 4)
    resources:
        mem_mb=wire("main.plot").megabytes,
        runtime=wire("main.plot").minutes,
    message:
        "Drawing the figures"
    shell:
        RUN


rule describe:
    """Save the accuracy table, the resolved config and the versions."""
    input:
        wire("describe").inputs,
    output:
        *table_files("accuracy", "Tables"),
        "results/config.yaml",
        report("results/tables/run.html", category="Config and versions", labels={"page": "run"}),
    log:
        "logs/describe.log",
    resources:
        mem_mb=wire("describe").megabytes,
        runtime=wire("describe").minutes,
    shell:
        RUN
