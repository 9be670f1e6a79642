cmake_minimum_required(VERSION 3.20)
project(mrta_ros)

# A plain `colcon build` names no build type, and unoptimised kernels are many times slower.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

# `make` changes these two, for a quicker first run.
option(MRTA_CPP_MESSAGES "Build the messages for C++ programs too, such as rosbag2" ON)
option(MRTA_UNITY_MESSAGES "Compile each generated message library as one file" OFF)

find_package(ament_cmake REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development)
# A pybind11 from pip is not on CMake's search path.
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import pybind11; print(pybind11.get_cmake_dir())"
  OUTPUT_VARIABLE pybind11_from_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_from_pip}")
find_package(rosidl_default_generators REQUIRED)
find_package(Threads REQUIRED)

# Messages, services and actions
set(interface_dependencies action_msgs builtin_interfaces geometry_msgs nav_msgs std_msgs)
foreach(dependency IN LISTS interface_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()
file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
if(NOT MRTA_CPP_MESSAGES)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})
ament_export_dependencies(rosidl_default_runtime)
if(MRTA_UNITY_MESSAGES)
  # The generated files are small, and nearly all of their time goes into the same headers.
  get_directory_property(libraries BUILDSYSTEM_TARGETS)
  # The files of rosidl_generator_c and of the C++ type supports clash when they are joined.
  list(FILTER libraries INCLUDE REGEX "^${PROJECT_NAME}__rosidl_(typesupport_(.*_)?c|generator_py)$")
  set_target_properties(${libraries} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()

# The Python package. rosidl has already claimed its name, so ament_python_install_package cannot be
# used: the sources are installed into the generated package. Which of the two __init__.py files is
# installed last depends on the version of ament_cmake, so rosidl's empty one becomes a copy of ours.
configure_file(${PROJECT_NAME}/__init__.py rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)

# Each folder kernel/NAME becomes the extension mrta_ros._NAME_kernel, as in setup.py.
file(GLOB kernel_sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" kernel/*/*.cpp)
foreach(source IN LISTS kernel_sources)
  string(REGEX REPLACE "^kernel/([^/]+)/.*" "_\\1_kernel" kernel "${source}")
  if(NOT TARGET ${kernel})
    pybind11_add_module(${kernel} MODULE NO_EXTRAS)
    target_include_directories(${kernel} PRIVATE kernel)
    # Fused multiply-adds would let the same seed give another plan on another processor.
    target_compile_options(${kernel} PRIVATE -Wall -Wextra -ffp-contract=off)
    target_link_libraries(${kernel} PRIVATE Threads::Threads)
    install(TARGETS ${kernel} DESTINATION "${python_package}")
  endif()
  target_sources(${kernel} PRIVATE "${source}")
endforeach()

function(install_entry_point name module destination ctrl_c_status)
  set(script "${PROJECT_BINARY_DIR}/entry_points/${name}")
  configure_file(scripts/entry_point.py.in "${script}" @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION ${destination})
endfunction()

install_entry_point(mrta mrta_ros.cli.main bin 130)

foreach(node allocator executor measure_server monitor)
  install_entry_point(${node} mrta_ros.nodes.${node}.node lib/${PROJECT_NAME} 0)
endforeach()
foreach(node example_measure_server map_publisher mission_publisher)
  install_entry_point(${node} mrta_ros.nodes.${node} lib/${PROJECT_NAME} 0)
endforeach()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Run from the build folder, so that the tests import the installed package.
  ament_add_pytest_test(pytest test TIMEOUT 1800 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()

ament_package()
