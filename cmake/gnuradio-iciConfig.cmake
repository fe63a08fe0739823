# Targets: gnuradio::gnuradio-ici (the blocks) and gnuradio::gnuradio-ici-kernel (plain DSP).
include(CMakeFindDependencyMacro)
find_dependency(Gnuradio 3.10)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-iciTargets.cmake)
