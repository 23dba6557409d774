# What the tests in containers share. Sourced by them, after they have set $job.

skip() { echo "$job tests skipped: $1" && exit 0; }
docker info >/dev/null 2>&1 || skip "no Docker engine answers"

# The container and the volume of this name, and the images in $made, go when the test ends.
name=fadeloop-$job-$$ made=
tidy() {
    docker rm --force "$name" || true
    docker volume rm "$name" || true
    # shellcheck disable=SC2086
    docker image rm $made || true
}
trap 'tidy >/dev/null 2>&1' EXIT
trap 'exit 1' INT TERM

# Makes a Debian image, unless FADELOOP_BASE names one.
need_base() {
    [ -z "${FADELOOP_BASE:-}" ] || return 0
    FADELOOP_BASE=$name-base
    made="$made $FADELOOP_BASE"
    scripts/packages install base
    echo "Making a base image with debootstrap"
    docker/local-base "$FADELOOP_BASE"
}
