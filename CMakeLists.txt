cmake_minimum_required(VERSION 3.25)
project(juice VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Feature and instance co-selection with cross-view imputation for incomplete multi-view data")

option(JUICE_NATIVE "Use every instruction of the build host" OFF)
option(JUICE_WERROR "Treat compiler warnings as errors" OFF)
option(JUICE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(JUICE_TESTS "Build the tests, where cmocka is found" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(config/dependencies.cmake)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -fopenmp-simd -fno-math-errno $<$<BOOL:${JUICE_WERROR}>:-Werror> $<$<BOOL:${JUICE_NATIVE}>:-march=native>)
if(JUICE_SANITIZE)
  add_compile_options(-g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

# The tests link these objects, to reach what the shared library hides.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
list(FILTER sources EXCLUDE REGEX "/src/cli/[^/]*$")
add_library(juice-objects OBJECT ${sources})
target_include_directories(juice-objects PUBLIC include src)
target_compile_definitions(juice-objects PRIVATE JUICE_VERSION="${PROJECT_VERSION}" $<$<BOOL:${JUICE_NATIVE}>:JUICE_NATIVE>)
target_link_libraries(juice-objects PUBLIC ${JUICE_PUBLIC_LIBRARIES} ${JUICE_PRIVATE_LIBRARIES})

add_library(libjuice SHARED $<TARGET_OBJECTS:juice-objects>)
set_target_properties(libjuice PROPERTIES OUTPUT_NAME juice EXPORT_NAME juice VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(libjuice PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(libjuice PUBLIC ${JUICE_PUBLIC_LIBRARIES} PRIVATE ${JUICE_PRIVATE_LIBRARIES})

add_subdirectory(src/cli)
include(config/install.cmake)

if(JUICE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
