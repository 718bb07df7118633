#!/usr/bin/env bash
# usage: enter.sh MAKE WORK_NAME "VARIABLE..." GOAL...
# The second half of enter.mk, which puts the value of each variable X in GIVEN_X.
set -eu
make=$1 work_name=$2 names=$3
shift 3
unset CDPATH

fail() {
    printf '%s\n' "$1" >&2
    exit 1
}

# Sets $path to the absolute form of $1, which starts in the folder $2 if it is relative.
absolute() {
    case $1 in
        /*) path=$1 ;;
        '~/'*) path=$HOME/${1#'~/'} ;;
        *) path=$2/$1 ;;
    esac
    if [ -d "$path" ]; then path=$(cd "$path" && pwd); fi
}

# Sets $path to where the user's $1 is: from where the command was typed, or else from the recipe's
# folder. Fails if it is in neither.
locate() {
    absolute "$1" "$GIVEN_FOLDER"
    [ -e "$path" ] || absolute "$1" "$here"
    [ -e "$path" ]
}

is_plain() {
    local LC_ALL=C
    [[ $1 != *[!A-Za-z0-9_./+@-]* ]]
}

# Make cannot hold a name with a space or a colon, and a shell would act on others. So unless $path
# is plain, it becomes a link in WORK. The link's name follows the path, for $(call setting,...).
make_plain() {
    if ! is_plain "$path"; then
        local link
        link=links/$(printf %s "$path" | cksum | cut -d ' ' -f 1)
        mkdir -p "$work/$link"
        link=$link/$(printf %s "${path##*/}" | LC_ALL=C tr -c 'A-Za-z0-9_.+@-' _)
        [ -L "$work/$link" ] || ln -s "$path" "$work/$link"
        path=$link
    fi
}

here=$(pwd -P)
recipes=$(cd "$GIVEN_RULES/.." && pwd -P)
if [ -f "$recipes/rules/tools.path" ]; then # written by `prosodytk egs`
    root=$recipes
    PATH=$(cat "$recipes/rules/tools.path"):$PATH
else
    root=${recipes%/*}
    PATH=$root/.venv/bin:$PATH
    command -v PVite > /dev/null || MAKEFLAGS= "$make" --no-print-directory -C "$root" install
fi
command -v PVite > /dev/null || fail "The tools are not on PATH. Install them, or activate their environment."

# Relative paths start in the recipe's folder, as usual under make -C. If the corpus is only found
# from where the command was typed, both paths start there.
base=$here corpus=
if [ -n "$GIVEN_CORPUS" ]; then
    [ -e "$GIVEN_CORPUS" ] || base=$GIVEN_FOLDER
    absolute "$GIVEN_CORPUS" "$base"
    [ -d "$path" ] || fail "CORPUS=$GIVEN_CORPUS: no such folder"
    corpus=$path
fi
name=${work_name:+$work_name${corpus:+-}}${corpus##*/}
absolute "${GIVEN_WORK:-$root/work/${name:-demo}}" "$base"
work=$path
mkdir -p "$work"

path=$corpus && make_plain
settings=("CORPUS=$path" WORK=.)
path=$GIVEN_FOLDER && make_plain
settings+=("STARTED_IN=$path")
for name in $names; do
    given=GIVEN_$name
    given=${!given} plain=
    [ -n "$given" ] || continue
    # A value is one path if there is such a file, and otherwise a list.
    if locate "$given"; then paths=("$given"); else read -r -a paths <<< "$given"; fi
    for each in ${paths[@]+"${paths[@]}"}; do
        if locate "$each"; then
            make_plain
        elif is_plain "$each"; then
            path=$each # the recipe knows whether it can do without
        else
            fail "$name=$given: no such file or folder"
        fi
        plain=${plain:+$plain }$path
    done
    settings+=("$name=$plain")
done

# A recipe finds the rules beside its own folder, so the link is to the folder above that.
recipe=$(cd "$(dirname "$GIVEN_RECIPE")" && pwd -P)
path=${recipe%/*} && make_plain
exec "$make" --no-print-directory -C "$work" -f "$path/${recipe##*/}/${GIVEN_RECIPE##*/}" \
    IN_WORK=1 "${settings[@]}" "$@"
