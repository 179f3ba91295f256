rule download:
    """Fetch one file, and check its hash. Cluster nodes may have no network, so this is local."""
    output:
        "downloads/{source}/{file}",
    log:
        "logs/download/{source}/{file}.log",
    wildcard_constraints:
        source="[^/]+",
    localrule: True
    params:
        task=wire("applications.download").task,
    shell:
        "{PYTHON:q} -m varorder.pipeline.job {params.task:q} {threads} {output:q} 2> {log:q}"


rule backtest:
    """Choose orders on each data set, and forecast at every order."""
    input:
        wire("applications.backtest").inputs,
    output:
        "results/applications.parquet",
        "results/forecast_errors.parquet",
        "results/stationarity.parquet",
    log:
        "logs/backtest.log",
    resources:
        mem_mb=wire("applications.backtest").megabytes,
        runtime=wire("applications.backtest").minutes,
    shell:
        RUN


rule application_tables:
    """Our values beside the paper's, the series used, and the stationarity tests."""
    input:
        wire("applications.tables").inputs,
    output:
        *table_files("applications", "Tables"),
    log:
        "logs/application_tables.log",
    resources:
        mem_mb=wire("applications.tables").megabytes,
        runtime=wire("applications.tables").minutes,
    shell:
        RUN


use rule plot as plot_applications with:
    input:
        wire("applications.plot").inputs,
    output:
        *figure_files("figures/applications", plan.applications.figures, "Applications"),
    log:
        "logs/plot_applications.log",
    threads: 1
    resources:
        mem_mb=wire("applications.plot").megabytes,
        runtime=wire("applications.plot").minutes,
