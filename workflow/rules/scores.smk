rule separate:
    """Runs one method on one batch and scores it. The estimates never touch the disk."""
    input:
        scenes=ancient(wiring.separate_input),
        trigger=wiring.separate_trigger,
    output:
        "work/runs/{key}.npz",
    log:
        "work/logs/separate/{key}.log",
    resources:
        mem_mb=wiring.separate_memory,
        runtime=wiring.separate_minutes,
    params:
        python=wiring.python,
        job="separate",
        argument=wiring.separate_argument,
    shell:
        JOB


rule analyse:
    """Computes one table that is not made of scores."""
    input:
        ancient(wiring.analyse_input),
    output:
        "work/analyses/{key}.csv",
    log:
        "work/logs/analyse/{key}.log",
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        python=wiring.python,
        job="analyse",
        argument=wiring.analyse_argument,
    shell:
        JOB
