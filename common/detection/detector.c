#include "common/detection/detector.h"

#define DETECTORS(ROW)                                                                                                 \
    ROW("zf", fl_detector_zf)                                                                                          \
    ROW("mmse", fl_detector_mmse)                                                                                      \
    ROW("ml", fl_detector_ml)

#define DECLARE(name, detector) extern const fl_detector detector;
DETECTORS(DECLARE)

#define ENTRY(name, detector) {name, &(detector)},
static const struct {
    const char *name;
    const fl_detector *detector;
} detectors[] = {DETECTORS(ENTRY)};

const char *fl_detector_name(int row) {
    return row < FL_COUNT(detectors) ? detectors[row].name : NULL;
}

const fl_detector *fl_detector_at(int row) {
    return detectors[row].detector;
}
