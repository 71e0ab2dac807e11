rule fetch:
    """Runs where Snakemake does, because a cluster's nodes may have no network."""
    output:
        VOICES_FETCHED,
    log:
        "work/logs/fetch.log",
    localrule: True
    conda:
        "../envs/python.yaml"
    params:
        python=wiring.python,
        job="fetch",
        argument=lambda _: "{}",
    shell:
        JOB


rule simulate:
    """Builds one batch of scenes."""
    input:
        ancient(wiring.simulate_input),
    output:
        "work/scenes/{key}.npz",
    log:
        "work/logs/simulate/{key}.log",
    conda:
        "../envs/python.yaml"
    resources:
        mem_mb=wiring.simulate_memory,
        runtime=60,
    params:
        python=wiring.python,
        job="simulate",
        argument=wiring.simulate_argument,
    shell:
        JOB
