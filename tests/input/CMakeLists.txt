add_executable(input-dump dump.c)
target_link_libraries(input-dump juice-testing)

if(CMAKE_C_FLAGS MATCHES "fuzzer-no-link")
  add_executable(input-fuzz fuzz.c)
  target_link_libraries(input-fuzz juice-testing -fsanitize=fuzzer)
endif()
