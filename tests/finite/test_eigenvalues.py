"""What `largest_eigenvalue` refuses. Its methods are tested with their solvers."""


def test_the_nlie_refuses_a_small_trotter_number(cli):
    words = "eigen --model chain --j 1 --levels 0,0 -T 1 --method nlie -N"
    assert "(nlie)" in cli(words, 6).out
    done = cli(words, 4)
    assert (done.status, "N/6" in done.err, "--method bethe" in done.err) == (2, True, True)
