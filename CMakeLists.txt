cmake_minimum_required(VERSION 3.18...4.0)
project(outward LANGUAGES CXX)

option(OUTWARD_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Threads REQUIRED)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/*.cpp)
nanobind_add_module(_core NOMINSIZE NB_SUPPRESS_WARNINGS ${core_sources})
target_include_directories(_core PRIVATE cpp)
target_link_libraries(_core PRIVATE Threads::Threads)
# Fused multiply-adds would break the exact sums, and make results depend on the processor.
target_compile_options(_core PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra)
if(OUTWARD_WERROR)
  target_compile_options(_core PRIVATE -Werror)
endif()

install(TARGETS _core LIBRARY DESTINATION outward/_base)
