rule download:
    """Fetch one file, and check its hash. Cluster nodes may have no network, so this is local."""
    output:
        "downloads/{source}/{file}",
    log:
        f"{LOGS}/download/{{source}}/{{file}}.log",
    wildcard_constraints:
        source="[^/]+",
    localrule: True
    params:
        step=STEP,
        settings=plan.download,
    message:
        "Downloading {wildcards.file}"
    shell:
        "{params.step:q} download {params.settings:q} {output:q} 2> {log:q}"


rule backtest:
    """Choose orders on each data set, and forecast at every order."""
    input:
        settings=plan.applications,
        data=plan.downloads,
    output:
        orders=f"{RESULTS}/applications.parquet",
        errors=f"{RESULTS}/forecast_errors.parquet",
        stationarity=f"{RESULTS}/stationarity.parquet",
    log:
        f"{LOGS}/backtest.log",
    params:
        step=STEP,
    message:
        "Comparing forecasts"
    shell:
        "{params.step:q} backtest {input.settings:q} {output:q} 2> {log:q}"


rule application_tables:
    """Our values beside the paper's, the series used, and the stationarity tests."""
    input:
        settings=plan.application_words,
        orders=f"{RESULTS}/applications.parquet",
        errors=f"{RESULTS}/forecast_errors.parquet",
        stationarity=f"{RESULTS}/stationarity.parquet",
    output:
        *table_files("applications"),
    log:
        f"{LOGS}/application_tables.log",
    params:
        step=STEP,
    message:
        "Writing the forecasting tables"
    shell:
        "{params.step:q} application-tables {input:q} {output:q} 2> {log:q}"


use rule plot as plot_applications with:
    input:
        settings=lambda wildcards: plan.drawing("applications"),
        orders=f"{RESULTS}/applications.parquet",
        errors=f"{RESULTS}/forecast_errors.parquet",
    output:
        *figure_files(f"{FIGURES}/applications", "applications", "Applications"),
    log:
        f"{LOGS}/plot_applications.log",
    threads: min(len(plan.layouts("applications")), plan.config.job_threads) or 1
    message:
        "Drawing the forecast errors"
