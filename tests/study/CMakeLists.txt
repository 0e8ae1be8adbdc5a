juice_c_test(judging RANKS 1)
