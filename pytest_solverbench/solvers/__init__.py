"""What solvers read and print, and whether their answers are right."""
