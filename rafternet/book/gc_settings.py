"""The garbage collector's settings, as a line that each process of the build runs first."""

# Importing the scientific stack makes a million objects that live until the process ends. The
# garbage collector would search them again and again on the way in, and on the way out.
FEWER_COLLECTIONS = (
    "__import__('gc').set_threshold(200_000); "
    "__import__('atexit').register(__import__('gc').freeze);"
)
