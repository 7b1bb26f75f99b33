"""Choosing how a question is answered.

A ``Question`` is one call of a public function, and its class holds a table of routes. Each ``Route`` has a
name, says what it needs, gives a formula or a ball, and runs.

The planner reads that table. It picks a route, falls back on the next if one is too much work, words a
refusal, and takes a last look at the result. No other code chooses by catching an error.
"""
