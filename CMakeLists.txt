cmake_minimum_required(VERSION 3.22)
project(
    gr-ici
    VERSION 1.1.0
    DESCRIPTION "OFDM that survives carrier frequency offset, for GNU Radio"
    LANGUAGES CXX C)

option(ICI_WERROR "Treat compiler warnings as errors" OFF)
option(ICI_FUZZ "Build the fuzzers, with clang" OFF)
set(ICI_SANITIZE "" CACHE STRING "Sanitizers for the kernels, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${ICI_WERROR}>:-Werror>)

include(GNUInstallDirs)
# GNU Radio's package sets PYTHON_EXECUTABLE to the Python that it was built for.
set(ENABLE_TESTING OFF)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft blocks)
file(RELATIVE_PATH ICI_PREFIX_TO_LIBDIR ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})

add_subdirectory(lib)
add_subdirectory(python/ici/bindings)
if(ICI_FUZZ)
    add_subdirectory(tests/fuzz)
endif()
include(cmake/BuildTree.cmake)
include(cmake/Install.cmake)
