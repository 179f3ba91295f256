rule rank:
    """Each criterion's accuracy, excess MSE and worst regret in each family."""
    input:
        settings=plan.step("rank"),
        estimates=f"{RESULTS}/leaderboard/estimates.parquet",
    output:
        leaderboard=f"{RESULTS}/leaderboard.parquet",
    log:
        f"{LOGS}/rank.log",
    params:
        step=STEP,
    message:
        "Ranking the criteria"
    shell:
        "{params.step:q} rank {input:q} {output:q} 2> {log:q}"


use rule plot as plot_leaderboard with:
    input:
        settings=lambda wildcards: plan.drawing("leaderboard"),
        leaderboard=f"{RESULTS}/leaderboard.parquet",
    output:
        *figure_files(f"{FIGURES}/leaderboard", "leaderboard", "Leaderboard"),
    log:
        f"{LOGS}/plot_leaderboard.log",
    threads: min(len(plan.layouts("leaderboard")), plan.config.job_threads) or 1
    message:
        "Drawing the leaderboard"


rule calibrate:
    """Whether bf is right as often as its probabilities say."""
    input:
        settings=plan.step("calibrate"),
        estimates=f"{RESULTS}/leaderboard/estimates.parquet",
    output:
        calibration=f"{RESULTS}/leaderboard/calibration.parquet",
    log:
        f"{LOGS}/calibrate.log",
    params:
        step=STEP,
    message:
        "Checking bf's probabilities"
    shell:
        "{params.step:q} calibrate {input:q} {output:q} 2> {log:q}"


use rule backtest as backtest_all with:
    input:
        settings=plan.applications_of_all,
        data=plan.downloads,
    output:
        orders=f"{RESULTS}/leaderboard/applications.parquet",
        errors=f"{RESULTS}/leaderboard/forecast_errors.parquet",
        stationarity=f"{RESULTS}/leaderboard/stationarity.parquet",
    log:
        f"{LOGS}/backtest_all.log",
    message:
        "Comparing the forecasts of every criterion"


rule advice:
    """The page that says which criterion to use."""
    input:
        settings=lambda wildcards: plan.page("choosing"),
        template=TEMPLATES / "choosing.md.jinja",
        tables=[
            f"{RESULTS}/{name}.parquet"
            for name in (
                "leaderboard",
                "leaderboard/calibration",
                "leaderboard/applications",
                "leaderboard/forecast_errors",
                "robustness/summary",
            )
        ],
    output:
        page=f"{RESULTS}/choosing.md",
    log:
        f"{LOGS}/advice.log",
    params:
        step=STEP,
    message:
        "Writing the advice"
    shell:
        "{params.step:q} choosing {input:q} --output {output:q} 2> {log:q}"
