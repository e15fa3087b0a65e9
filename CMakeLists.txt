cmake_minimum_required(VERSION 3.18)
project(jitney LANGUAGES CXX)
install(DIRECTORY migrations DESTINATION jitney PATTERN __pycache__ EXCLUDE)
