"""The transfer as an optimal control problem: units and frame, equations, end conditions and limits."""
