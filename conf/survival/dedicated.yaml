# @package _global_
failures: links
backup: dedicated
