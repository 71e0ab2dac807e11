rule aggregate:
    """Writes one experiment's folder in results/."""
    input:
        wiring.aggregate_input,
    output:
        "work/published/{key}.done",
    log:
        "work/logs/aggregate/{key}.log",
    conda:
        "../envs/python.yaml"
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
        wiring.stamps,
    output:
        PAGE_STAMP,
    log:
        "work/logs/publish.log",
    localrule: True
    conda:
        "../envs/python.yaml"
    params:
        python=wiring.python,
        job="publish",
        argument=lambda _: "{}",
    shell:
        JOB


rule verify:
    """Fails if any method has, once all results are written."""
    input:
        PAGE_STAMP,
    output:
        "work/verified/{key}.done",
    log:
        "work/logs/verify/{key}.log",
    localrule: True
    conda:
        "../envs/python.yaml"
    params:
        python=wiring.python,
        job="verify",
        argument=lambda _: wiring.verify_argument,
    shell:
        JOB
