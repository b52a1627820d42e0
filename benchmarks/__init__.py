"""basinlink beside the tools that it replaces. Run with: python -m benchmarks"""
