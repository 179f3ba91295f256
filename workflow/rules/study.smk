rule simulate:
    """Simulate a range of replicates, and run the criteria on each.

    The folder's name is a hash of the settings in it, and of the code and plug-ins that they use.
    """
    input:
        settings=ancient(f"{STORE}/jobs/{{job}}/settings.json"),
    output:
        estimates=f"{STORE}/jobs/{{job}}/estimates.npz",
    log:
        f"{LOGS}/simulate/{{job}}.log",
    priority: lambda wildcards: plan.order(wildcards).seconds
    threads: lambda wildcards: plan.order(wildcards).threads
    resources:
        mem_mb=plan.megabytes,
        runtime=plan.minutes,
    params:
        step=STEP,
        title=lambda wildcards: plan.order(wildcards).title,
    message:
        "Simulating {params.title}"
    shell:
        "{params.step:q} simulate {input:q} {output:q} --workers {threads} 2> {log:q}"


rule collect:
    """Join the simulations that the config asks for."""
    input:
        settings=plan.collection,
        simulations=plan.simulations,
    output:
        estimates=f"{RESULTS}/estimates.parquet",
        losses=f"{RESULTS}/losses.parquet",
    log:
        f"{LOGS}/collect.log",
    params:
        step=STEP,
    message:
        "Joining the simulations"
    shell:
        "{params.step:q} collect {input.settings:q} {output:q} 2> {log:q}"


rule summarize:
    """Each measure with its standard error, the chosen orders, and paired comparisons."""
    input:
        settings=plan.step("summarize"),
        estimates=f"{RESULTS}/estimates.parquet",
    output:
        summary=f"{RESULTS}/summary.parquet",
        orders=f"{RESULTS}/orders.parquet",
        comparisons=f"{RESULTS}/comparisons.parquet",
    log:
        f"{LOGS}/summarize.log",
    params:
        step=STEP,
    message:
        "Summarizing"
    shell:
        "{params.step:q} summarize {input:q} {output:q} 2> {log:q}"


rule matrices:
    """The coefficients and error structures behind the estimates."""
    input:
        settings=plan.step("matrices"),
        estimates=f"{RESULTS}/estimates.parquet",
    output:
        coefficients=f"{RESULTS}/coefficients.parquet",
        errors=f"{RESULTS}/errors.parquet",
    log:
        f"{LOGS}/matrices.log",
    params:
        step=STEP,
    message:
        "Saving the drawn matrices"
    shell:
        "{params.step:q} matrices {input:q} {output:q} 2> {log:q}"


rule population_loss:
    """The population loss of the example processes."""
    input:
        settings=plan.examples,
    output:
        losses=f"{RESULTS}/population_loss.parquet",
    log:
        f"{LOGS}/population_loss.log",
    params:
        step=STEP,
    message:
        "Computing the population losses"
    shell:
        "{params.step:q} population-loss {input:q} {output:q} 2> {log:q}"


rule plot:
    """Draw the figures that have changed."""
    input:
        settings=lambda wildcards: plan.drawing("main"),
        summary=f"{RESULTS}/summary.parquet",
        orders=f"{RESULTS}/orders.parquet",
        losses=f"{RESULTS}/population_loss.parquet",
    output:
        *figure_files(FIGURES, "main", "Figures"),
    log:
        f"{LOGS}/plot.log",
    threads: min(len(plan.layouts("main")), plan.config.job_threads) or 1
    params:
        step=STEP,
        store=Path(STORE, "figures"),
    message:
        "Drawing the figures"
    shell:
        "{params.step:q} plot {input:q} {output:q} --store {params.store:q} --workers {threads} 2> {log:q}"


rule describe:
    """A table for each study, the resolved config and the versions."""
    input:
        settings=plan.record,
        estimates=f"{RESULTS}/estimates.parquet",
    output:
        config=f"{RESULTS}/config.yaml",
        page=report(
            f"{RESULTS}/tables/run.html", category="Config and versions", labels={"page": "run"}
        ),
        all_studies=table_files("accuracy"),
        each_study=[
            f"{RESULTS}/tables/accuracy_{study}.{suffix}"
            for study in plan.studies
            for suffix in ("md", "tex")
        ],
    log:
        f"{LOGS}/describe.log",
    params:
        step=STEP,
    message:
        "Writing the tables"
    shell:
        "{params.step:q} describe {input:q} {output:q} 2> {log:q}"


# The robustness run and the leaderboard take the same three steps, in a folder each.
use rule collect as collect_stage with:
    input:
        settings=plan.collection,
        simulations=plan.simulations,
    output:
        estimates=f"{RESULTS}/{{stage}}/estimates.parquet",
        losses=f"{RESULTS}/{{stage}}/losses.parquet",
    log:
        f"{LOGS}/{{stage}}/collect.log",
    wildcard_constraints:
        stage="robustness|leaderboard",
    message:
        "Joining the simulations of the {wildcards.stage} run"


use rule summarize as summarize_stage with:
    input:
        settings=plan.step("summarize"),
        estimates=f"{RESULTS}/{{stage}}/estimates.parquet",
    output:
        summary=f"{RESULTS}/{{stage}}/summary.parquet",
        orders=f"{RESULTS}/{{stage}}/orders.parquet",
        comparisons=f"{RESULTS}/{{stage}}/comparisons.parquet",
    log:
        f"{LOGS}/{{stage}}/summarize.log",
    wildcard_constraints:
        stage="robustness|leaderboard",
    message:
        "Summarizing the {wildcards.stage} run"


use rule matrices as matrices_stage with:
    input:
        settings=plan.step("matrices"),
        estimates=f"{RESULTS}/{{stage}}/estimates.parquet",
    output:
        coefficients=f"{RESULTS}/{{stage}}/coefficients.parquet",
        errors=f"{RESULTS}/{{stage}}/errors.parquet",
    log:
        f"{LOGS}/{{stage}}/matrices.log",
    wildcard_constraints:
        stage="robustness|leaderboard",
    message:
        "Saving the drawn matrices of the {wildcards.stage} run"
