#include "cli/sweep/job.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "cli/runner/runner.h"
#include "cli/study/definition.h"
#include "cli/study/owned.h"
#include "common/base/output.h"
#include "common/rules/resolve.h"

json_t *fl_job_request(const fl_scenario *scenario, json_t *files, bool daemons, fl_error *error) {
    json_t *settings = fl_settings_json(scenario);
    for (int row = 0; row < fl_setting_count; row++)
        if (scenario->origin[row] == FL_FROM_DEFAULT)
            json_object_del(settings, fl_settings[row].name);
    json_t *request = json_pack("{so sO sb}", "settings", settings, "files", files, "daemons", daemons);
    if (!request)
        fl_error_set(error, FL_FAILED, "out of memory");
    return request;
}

static json_t *failure(const fl_error *error) {
    json_t *message = json_string(error->message);
    return json_pack("{so* si}", "message", message, "status", (int)error->status);
}

static json_t *run(json_t *request, fl_arena *arena, fl_error *error) {
    json_t *settings = json_object_get(request, "settings"), *files = json_object_get(request, "files"), *value = NULL;
    const char *name = NULL;
    fl_scenario scenario;
    fl_scenario_defaults(&scenario);
    json_object_foreach (settings, name, value) {
        if (!fl_scenario_assign(&scenario, fl_format(arena, "%s=%s", name, json_string_value(value)), error))
            return NULL;
    }
    if (!fl_scenario_resolve(&scenario, error) || !fl_check_files(files, error))
        return NULL;
    fl_runner *runner = json_is_true(json_object_get(request, "daemons")) ? fl_run_daemons : fl_run_in_process;
    json_t *result = runner(&scenario, error);
    return result && fl_check_files(files, error) ? result : NULL;
}

/* Runs in the child, which then exits, so nothing is freed. */
static bool serve(json_t *request, int pipe) {
    fl_arena arena = {0};
    fl_error error;
    json_t *result = run(request, &arena, &error);
    const char *text = fl_json_text(&arena, result ? json_pack("{so}", "result", result) : failure(&error), 0);
    return fl_output_write(&(fl_output){.fd = pipe}, text, strlen(text), &error);
}

void fl_job_start(fl_job *job, json_t *request) {
    int ends[2];
    *job = (fl_job){.pipe = -1};
    if (pipe2(ends, O_CLOEXEC) != 0)
        return;
    const pid_t parent = getpid(), pid = fork();
    if (pid == 0)
        _exit(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent && serve(request, ends[1]) ? 0 : 1);
    close(ends[1]);
    if (pid < 0)
        close(ends[0]);
    else
        *job = (fl_job){{.pid = pid}, ends[0]};
}

void fl_job_cancel(const fl_job *job) {
    fl_child_signal(&job->child, SIGKILL); /* half a point is of no use, and its frame may be slow */
}

json_t *fl_job_reply(fl_job *job, int milliseconds) {
    fl_error error = {FL_FAILED, "cannot start another process; try fewer --jobs"};
    if (job->pipe < 0)
        return failure(&error);
    if (poll(&(struct pollfd){job->pipe, POLLIN, 0}, 1, milliseconds) <= 0)
        return NULL;
    FILE *stream = fdopen(job->pipe, "r");
    json_t *reply = stream ? json_loadf(stream, 0, NULL) : NULL;
    if (stream)
        fclose(stream);
    else
        close(job->pipe);
    job->pipe = -1;
    if (!reply)
        fl_job_cancel(job);
    fl_child_poll(&job->child, true);
    if (!reply && fl_child_succeeded(&job->child, "its process", &error))
        fl_error_set(&error, FL_FAILED, "its process gave no result");
    return reply ? reply : failure(&error);
}

json_t *fl_reply_result(const json_t *reply, fl_error *error) {
    json_t *result = json_object_get(reply, "result");
    if (json_is_true(json_object_get(result, "complete")))
        return result;
    fl_error_set(error, fl_member_number(reply, "status") == FL_BAD_INPUT ? FL_BAD_INPUT : FL_FAILED, "%s",
                 fl_member(reply, "message", "it was stopped before its end"));
    return NULL;
}
