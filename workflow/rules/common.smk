# Every job runs one task of the plan. Its first input is the task's file.
PYTHON = sys.executable
RUN = "{PYTHON:q} -m varorder.pipeline.job {input[0]:q} {threads} {output:q} 2> {log:q}"


def wire(task):
    return Wire(plan, task)


def figure_files(folder, names, category):
    """Each figure's PNG, PDF and caption, in the order that the plot job writes them."""
    for name in names:
        caption = f"results/captions/{folder}/{name}.rst"
        yield report(
            f"{folder}/{name}.png",
            caption=str(Path(caption).absolute()),
            category=category,
            labels={"figure": name},
        )
        yield f"{folder}/{name}.pdf"
        yield caption


def table_files(name, category):
    stem = f"results/tables/{name}"
    page = report(f"{stem}.html", category=category, labels={"table": name})
    return [f"{stem}.md", f"{stem}.tex", page]


def finished_for_report(*optional):
    """A report also shows the other targets' results, where they have been made."""
    wanted = any(argument.startswith("--report") for argument in sys.argv)
    made = [one.output for one in optional if wanted and all(map(os.path.exists, one.output))]
    return [file for output in made for file in output]
