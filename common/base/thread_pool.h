/* Threads that each run one job when told to. */
#pragma once

#include "common/base/arena.h"

typedef struct fl_thread_pool fl_thread_pool;

/* Starts `count` threads, numbered from 0, which take no signals and end with the arena. Returns NULL and fills `error`
 * on failure. */
fl_thread_pool *fl_thread_pool_create(fl_arena *arena, int count, void (*job)(void *user, int number), void *user,
                                      fl_error *error);

/* Each start is followed by one wait, which returns once every thread has run the job. */
void fl_thread_pool_start(fl_thread_pool *pool);
void fl_thread_pool_wait(fl_thread_pool *pool);
