rule aggregate:
    """Writes one experiment's folder in results/."""
    input:
        runs=wiring.aggregate_input,
        trigger=wiring.aggregate_trigger,
    output:
        "work/published/{key}.done",
    log:
        "work/logs/aggregate/{key}.log",
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        python=wiring.python,
        job="aggregate",
        argument=wiring.aggregate_argument,
    shell:
        JOB


rule publish:
    """Writes the page, the leaderboard and the claims."""
    input:
        experiments=wiring.publish_input,
        trigger=wiring.publish_trigger,
    output:
        PAGE_STAMP,
    log:
        "work/logs/publish.log",
    localrule: True
    params:
        python=wiring.python,
        job="publish",
        argument=lambda _: "{}",
    shell:
        JOB


rule result:
    """Makes any file of results/ a target. `aggregate` and `publish` write them, a whole folder at a time."""
    input:
        wiring.result_input,
    output:
        update("results/{file}"),
    log:
        "work/logs/result/{file}.log",
    localrule: True
    shell:
        "test -f {output:q} || (echo error: no job writes {output:q}. > {log:q}; false)"


rule verify:
    """Fails if any method has, once all results are written."""
    input:
        PAGE_STAMP,
    output:
        "work/verified/{key}.done",
    log:
        "work/logs/verify/{key}.log",
    localrule: True
    params:
        python=wiring.python,
        job="verify",
        argument=wiring.verify_argument,
    shell:
        JOB
