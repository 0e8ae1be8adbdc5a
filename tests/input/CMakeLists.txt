add_executable(input-dump dump.c)
target_link_libraries(input-dump juice-testing)
