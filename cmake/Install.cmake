if(SKBUILD)
    # A wheel keeps its libraries inside the package.
    set(package_dir gnuradio/ici)
    set(data_dir ${SKBUILD_DATA_DIR}/share)
    set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN")
    install(TARGETS gnuradio-ici gnuradio-ici-kernel LIBRARY DESTINATION ${package_dir})
else()
    # Where Python looks depends on the prefix, which `cmake --install --prefix` and CPack
    # set only at install time.
    set(debian_python 0)
    if(EXISTS /usr/lib/python3/dist-packages/gnuradio)
        set(debian_python 1)
    endif()
    install(
        CODE "set(site_dir lib/python${ICI_PYTHON_VERSION}/site-packages)
              if(${debian_python} AND CMAKE_INSTALL_PREFIX MATCHES \"/usr/local$\")
                  set(site_dir lib/python${ICI_PYTHON_VERSION}/dist-packages)
              elseif(${debian_python} AND CMAKE_INSTALL_PREFIX MATCHES \"/usr$\")
                  set(site_dir lib/python3/dist-packages)
              endif()")
    set(package_dir "\${site_dir}/gnuradio/ici")
    set(data_dir ${CMAKE_INSTALL_DATADIR})
    set_target_properties(_native PROPERTIES INSTALL_RPATH
                                             "$ORIGIN/../../../../../${ICI_PREFIX_TO_LIBDIR}")

    install(TARGETS gnuradio-ici gnuradio-ici-kernel EXPORT gnuradio-iciTargets)
    install(DIRECTORY include/ TYPE INCLUDE)
    install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/gr_ici TYPE BIN)

    include(CMakePackageConfigHelpers)
    write_basic_package_version_file(gnuradio-iciConfigVersion.cmake
                                     COMPATIBILITY SameMajorVersion)
    set(cmake_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-ici)
    install(EXPORT gnuradio-iciTargets NAMESPACE gnuradio:: DESTINATION ${cmake_dir})
    install(FILES cmake/gnuradio-iciConfig.cmake
                  ${PROJECT_BINARY_DIR}/gnuradio-iciConfigVersion.cmake DESTINATION ${cmake_dir})

    set(CPACK_GENERATOR DEB)
    set(CPACK_PACKAGE_CONTACT "The gr-ici maintainers")
    set(CPACK_STRIP_FILES ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS
        "gnuradio, python3-numpy, python3-scipy, python3-matplotlib, python3-zmq, python3-tqdm, liblcrq-dev")
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed, soapysdr-module-hackrf")
    include(CPack)
endif()

install(TARGETS _native LIBRARY DESTINATION ${package_dir})
install(DIRECTORY python/ici/ DESTINATION ${package_dir} FILES_MATCHING PATTERN *.py
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks FILES_MATCHING PATTERN *.yml
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY examples/ DESTINATION ${data_dir}/gr-ici/examples PATTERN __pycache__ EXCLUDE)
