# @package _global_
failures: none
