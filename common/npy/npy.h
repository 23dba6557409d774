/* NumPy's .npy format, versions 1 to 3, for arrays of plain numbers: a header, and then the values with no gaps. */
#pragma once

#include "common/base/basics.h"
#include "common/base/error.h"

enum { FL_NPY_MOST_AXES = 8, FL_NPY_LONGEST_HEADER = 4096, FL_NPY_WRITTEN_HEADER = 256 };

typedef struct {
    char kind;      /* NumPy's letter: f for real, c for complex, i and u for whole numbers, b for booleans */
    int item_bytes; /* of one value; a complex one has both its parts */
    bool big_endian;
    bool fortran_order; /* the first index changes fastest, and not the last */
    int axes;           /* 0 for a single number */
    uint64_t shape[FL_NPY_MOST_AXES];
} fl_npy_header;

/* Reads exactly `size` bytes, or returns false. */
typedef bool fl_npy_input(void *source, void *bytes, size_t size);

/* Takes the header from `source`, which is then at the first value. The array is less than 2^60 bytes. The message of
 * an error starts with "is" or "has", for the caller to put the array's name in front. */
bool fl_npy_read_header(fl_npy_input *input, void *source, fl_npy_header *header, fl_error *error);

/* Always this long, so that a writer can put in the final shape afterwards. */
void fl_npy_write_header(const fl_npy_header *header, char bytes[FL_NPY_WRITTEN_HEADER]);

/* The number of values. */
uint64_t fl_npy_count(const fl_npy_header *header);

/* Adds the shape to `text` as Python prints it: (), (3,) or (2, 3). */
void fl_npy_append_shape(const fl_npy_header *header, char *text, size_t size);

/* The value in the `item_bytes` at `item`. */
fl_cd fl_npy_value(const fl_npy_header *header, const unsigned char *item);
