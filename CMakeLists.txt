cmake_minimum_required(VERSION 3.26...4.0)
project(outward LANGUAGES CXX)

option(OUTWARD_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Threads REQUIRED)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/*.cpp)
# From Python 3.12 on, one build serves every later version.
nanobind_add_module(_core STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS ${core_sources})
target_include_directories(_core PRIVATE cpp)
target_link_libraries(_core PRIVATE Threads::Threads)
# Fused multiply-adds would break the exact sums, and make results depend on the processor.
if(MSVC)
  target_compile_options(_core PRIVATE /fp:precise /permissive- /W3)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    target_compile_options(_core PRIVATE /clang:-ffp-contract=off)
  endif()
elseif(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(_core PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra)
else()
  message(WARNING "Make sure that this compiler neither fuses nor reorders floating-point operations.")
endif()
set_target_properties(_core PROPERTIES COMPILE_WARNING_AS_ERROR ${OUTWARD_WERROR})

install(TARGETS _core LIBRARY DESTINATION outward/_base)
