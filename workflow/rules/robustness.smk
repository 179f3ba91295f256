rule population:
    """The population loss of every draw."""
    input:
        settings=plan.step("population"),
        estimates=f"{RESULTS}/robustness/estimates.parquet",
    output:
        population=f"{RESULTS}/robustness/population.parquet",
    log:
        f"{LOGS}/population.log",
    params:
        step=STEP,
    message:
        "Computing the population loss of every draw"
    shell:
        "{params.step:q} population {input:q} {output:q} 2> {log:q}"


rule theory:
    """The paper's theory beside the simulations, and what the loss predicts under switching."""
    input:
        settings=plan.step("theory"),
        population=f"{RESULTS}/robustness/population.parquet",
        orders=f"{RESULTS}/robustness/orders.parquet",
        losses=f"{RESULTS}/robustness/losses.parquet",
    output:
        switching=f"{RESULTS}/robustness/switching.parquet",
        theory=f"{RESULTS}/robustness/theory.parquet",
    log:
        f"{LOGS}/theory.log",
    params:
        step=STEP,
    message:
        "Checking the theory"
    shell:
        "{params.step:q} theory {input:q} {output:q} 2> {log:q}"


rule claims:
    """Judge each claim in every draw."""
    input:
        settings=plan.claims,
        estimates=f"{RESULTS}/robustness/estimates.parquet",
        population=f"{RESULTS}/robustness/population.parquet",
        theory=f"{RESULTS}/robustness/theory.parquet",
    output:
        claims=f"{RESULTS}/claims.parquet",
        checks=f"{RESULTS}/claim_checks.parquet",
    log:
        f"{LOGS}/claims.log",
    params:
        step=STEP,
    message:
        "Judging the claims"
    shell:
        "{params.step:q} claims {input:q} {output:q} 2> {log:q}"


rule claim_tables:
    """The verdicts, to read and to cite."""
    input:
        settings=plan.step("claim_tables"),
        claims=f"{RESULTS}/claims.parquet",
        checks=f"{RESULTS}/claim_checks.parquet",
    output:
        *table_files("claims"),
    log:
        f"{LOGS}/claim_tables.log",
    params:
        step=STEP,
    message:
        "Writing the verdicts"
    shell:
        "{params.step:q} claim-tables {input:q} {output:q} 2> {log:q}"


use rule plot as plot_robustness with:
    input:
        settings=lambda wildcards: plan.drawing("robustness"),
        summary=f"{RESULTS}/robustness/summary.parquet",
        population=f"{RESULTS}/robustness/population.parquet",
        switching=f"{RESULTS}/robustness/switching.parquet",
        theory=f"{RESULTS}/robustness/theory.parquet",
    output:
        *figure_files(f"{FIGURES}/robustness", "robustness", "Robustness"),
    log:
        f"{LOGS}/plot_robustness.log",
    threads: min(len(plan.layouts("robustness")), plan.config.job_threads) or 1
    message:
        "Drawing the figures over draws"


rule page:
    """The page that sets the paper's statements beside our numbers."""
    input:
        settings=lambda wildcards: plan.page("reproduction"),
        template=TEMPLATES / "reproduction.md.jinja",
        tables=[
            f"{RESULTS}/{name}.parquet"
            for name in (
                "summary",
                "population_loss",
                "claims",
                "claim_checks",
                "applications",
                "forecast_errors",
                "stationarity",
                "robustness/summary",
                "robustness/switching",
                "robustness/theory",
            )
        ],
    output:
        page=f"{RESULTS}/reproduction.md",
    log:
        f"{LOGS}/page.log",
    params:
        step=STEP,
    message:
        "Writing the reproduction page"
    shell:
        "{params.step:q} reproduction {input:q} --output {output:q} 2> {log:q}"
