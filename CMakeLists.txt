cmake_minimum_required(VERSION 3.18)
project(jitney LANGUAGES CXX)

option(JITNEY_SANITIZE "Build under the address and undefined-behaviour sanitizers" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
                OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE nanobind_ROOT)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS backend/jitney/solver/native/*.cpp)
nanobind_add_module(_native NOMINSIZE ${sources})
target_compile_features(_native PRIVATE cxx_std_20)
# Without contraction, the host rounds travel exactly as the GPU does.
target_compile_options(_native PRIVATE -Wall -Wextra -ffp-contract=off -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU") # the bindings would use up its allowance for inlining
  target_compile_options(_native PRIVATE --param=inline-unit-growth=200)
endif()
if(JITNEY_SANITIZE)
  target_compile_options(_native PRIVATE -O1 -fsanitize=address,undefined,float-cast-overflow
                         -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  target_link_options(_native PRIVATE -fsanitize=address,undefined)
endif()

install(TARGETS _native DESTINATION jitney/solver)
if(NOT SKBUILD_STATE STREQUAL "editable") # a checkout uses its own, never a stale copy
  install(DIRECTORY migrations DESTINATION jitney PATTERN __pycache__ EXCLUDE)
endif()
