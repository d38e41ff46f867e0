cmake_minimum_required(VERSION 3.16)
project(coloc_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# The message generator owns the Python package coloc_ros and its __init__.py, and before Lyrical
# ament_python_install_package cannot share that name. So our modules are installed beside it.
ament_get_python_install_dir(python_dir)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} coloc_ros/*)
list(FILTER modules EXCLUDE REGEX "/(__init__\\.py|__pycache__|\\..*)$")
foreach(module ${modules})
  if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${module})
    install(DIRECTORY ${module} DESTINATION ${python_dir}/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)
  else()
    install(FILES ${module} DESTINATION ${python_dir}/${PROJECT_NAME})
  endif()
endforeach()

file(GLOB executables CONFIGURE_DEPENDS LIST_DIRECTORIES false scripts/entry/* scripts/gazebo-entry/*)
install(PROGRAMS ${executables} DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/entry/coloc DESTINATION bin)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

# `make test` runs every test. These need only what rosdep installs, and they include a real node.
if(BUILD_TESTING AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/test)
  find_package(ament_cmake_pytest REQUIRED)
  foreach(tests core agent/test_agent.py release/test_team_v1.py ros/test_estimator.py)
    string(MAKE_C_IDENTIFIER ${tests} name)
    # Not from the top, where the folder coloc_ros/ would hide the installed one.
    ament_add_pytest_test(${name} test/${tests}
      WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/test
      # The test of damaged messages needs every detector's message types.
      ENV PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 "PYTEST_ADDOPTS=-k 'not damaged_messages'"
      APPEND_ENV PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/test
      TIMEOUT 600)
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
