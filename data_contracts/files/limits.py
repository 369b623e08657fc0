"""How large an input may be. All are well above real use, and are checked before the memory is spent."""

MEGABYTE = 1_000_000
FILE_BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 800 * MEGABYTE
UNPACKED_TEXT_BYTES = 200 * MEGABYTE  # parts that are held in memory whole, such as the shared strings
ROWS = 2_000_000
CELLS = 20_000_000  # rows × columns of one sheet, up to its last filled cell
FILES = 2_000

SPLIT_IT = "Keep only the rows and columns needed; the last two years of history are enough"
