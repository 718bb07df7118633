cmake_minimum_required(VERSION 3.18)
project(prosodytk LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS prosodytk/core/*.cpp)
nanobind_add_module(_kernels NOMINSIZE ${sources})
target_compile_options(_kernels PRIVATE -Wall -Wextra -Wno-psabi -ffp-contract=fast -fno-math-errno)

install(TARGETS _kernels LIBRARY DESTINATION prosodytk/core)
