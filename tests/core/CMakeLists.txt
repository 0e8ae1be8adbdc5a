juice_c_test(parallel)
