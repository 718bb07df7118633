cmake_minimum_required(VERSION 3.18)
project(prosodytk LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_kernels NOMINSIZE
  prosodytk/core/bindings.cpp
  prosodytk/core/decoder.cpp
  prosodytk/core/forward_backward.cpp
  prosodytk/core/graph.cpp
  prosodytk/core/language_model.cpp
  prosodytk/core/models.cpp
  prosodytk/core/scorer.cpp
  prosodytk/core/search_space.cpp)
target_compile_options(_kernels PRIVATE -Wall -Wextra -Wno-psabi -ffp-contract=fast -fno-math-errno)

install(TARGETS _kernels LIBRARY DESTINATION prosodytk/core)
