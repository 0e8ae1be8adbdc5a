# Builds each C file here into a program. It serves as part of juice's build, and on its own against an installed juice:
#   cmake -S examples -B build-examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build-examples
cmake_minimum_required(VERSION 3.25)
project(juice-examples LANGUAGES C)

if(NOT TARGET juice::juice)
  find_package(juice REQUIRED)
endif()

file(GLOB examples CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS examples)
  cmake_path(GET source STEM name)
  add_executable(example-${name} ${source})
  target_link_libraries(example-${name} PRIVATE juice::juice)
endforeach()
