# @package _global_
failures: links
backup: shared
