# Bash completion for fadeloop and its daemons. It asks the programs, so it knows what they know.

# The values of a setting that takes words.
_fadeloop_choices() {
    fadeloop settings --markdown | awk -F ' *[|] *' -v wanted="$1" '
        /^## / { section = substr($0, 5, length($0) - 5) }
        { gsub(/`/, "", $2) }
        section "." $2 == wanted { n = split($4, items, /, (or )?/); for (i = 1; i <= n; i++) if (items[i] !~ / /) print items[i] }'
}

_fadeloop() {
    local line=${COMP_LINE:0:COMP_POINT} words current previous candidates
    read -ra words <<<"$line"
    [[ $line == *" " ]] && words+=("")
    current=${words[-1]} previous=${words[-2]}
    local command=("$1")
    if [[ $1 == *fadeloop ]]; then
        ((${#words[@]} > 2)) && command+=("${words[1]}")
        [[ ${words[1]} == codebook ]] && ((${#words[@]} > 3)) && command+=("${words[2]}")
    fi

    if [[ $previous == --set || $previous == --vary || (${command[1]} == set && $previous != -* && $current != -*) ]]; then
        if [[ $current == *=* ]]; then
            candidates=$(_fadeloop_choices "${current%%=*}") current=${current#*=}
        else
            candidates=$(fadeloop settings | awk '/^  [a-z]/ { print $1 "=" }')
            compopt -o nospace 2>/dev/null
        fi
    elif [[ $current == -* ]]; then
        candidates="--help $("${command[@]}" --help 2>/dev/null | awk '/^  --[a-z-]+ / { print $1 }')"
    elif [[ ${command[*]} == *fadeloop ]]; then
        candidates=$("$1" --help | awk '/^  / { print $1 }')
    elif [[ ${command[*]:1} == codebook ]]; then
        candidates="design inspect"
    elif [[ ${command[1]} == reproduce && $previous != --out ]]; then
        candidates=$("$1" reproduce --list | awk '{ print $1 }')
    elif [[ ${command[1]} == settings ]]; then
        candidates=$("$1" settings | awk '/^  [a-z]/ { print $1 }')
    elif [[ ${command[1]} == scenarios && $previous != --out ]]; then
        candidates=$("$1" scenarios | awk '{ print $1 }')
    elif [[ $previous =~ (^(run|sweep|profiles)|fadeloop-(tx|channel|rx))$ && $current != */* ]]; then
        candidates="$(fadeloop scenarios | awk '{ print $1 }') $(compgen -f -- "$current")"
        compopt -o filenames 2>/dev/null
    fi
    mapfile -t COMPREPLY < <(compgen -W "$candidates" -- "$current")
}

complete -o default -F _fadeloop fadeloop fadeloop-tx fadeloop-channel fadeloop-rx
