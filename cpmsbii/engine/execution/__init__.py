"""Running a scheme's tasks: on which workers, with what progress, and saved where."""
