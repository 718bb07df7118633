#!/bin/sh
# Unpacks Debian's prompts (CC BY-SA 3.0) in the language $2, en or es, into the folder $1.
# It does not need root.
set -eu
language=${2:-en}
packages="asterisk-core-sounds-$language asterisk-core-sounds-$language-wav"
# The Spanish transcript lacks most accent marks, which a word list restores.
[ "$language" != es ] || packages="$packages hunspell-es"

give_up() {
    cat >&2 <<END
Cannot get the demo's recordings: $1
  Unpack the Debian packages $packages into one folder,
  and run again with PROMPTS=/full/path/to/that/folder.
END
    exit 1
}

command -v apt-get > /dev/null && command -v dpkg > /dev/null || give_up "this machine has no apt."
rm -rf "$1.tmp"
mkdir -p "$1.tmp/lists/partial" "$1.tmp/cache"
(
    cd "$1.tmp"
    # A machine with no package lists, or stale ones, gets private lists.
    apt="apt-get -qq -o APT::Sandbox::User=$(id -un)"
    private() { $apt -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD/cache" "$@"; }
    $apt download $packages 2> /dev/null || { private update && private download $packages; } || exit
    for package in *.deb; do dpkg -x "$package" . || exit; done
    rm -r lists cache ./*.deb
) || give_up "apt could not download them."
mv "$1.tmp" "$1"
