# usage: awk -f questions.awk PHONES CLASSES
# Prints questions about the left and the right context: for each phone, and for each class of
# ARPAbet that has several of the phones. A line of CLASSES is a name and its members.

function ask(name, left, right) {
    printf "QS \"L_%s\" {%s}\nQS \"R_%s\" {%s}\n", name, substr(left, 2), name, substr(right, 2)
}

NR == FNR {
    spelled[tolower($1)] = $1
    ask("is_" $1, ",\"" $1 "-*\"", ",\"*+" $1 "\"")
    next
}

{
    left = right = members = ""
    for (k = 2; k <= NF; k++)
        if ($k in spelled) {
            left = left ",\"" spelled[$k] "-*\""
            right = right ",\"*+" spelled[$k] "\""
            members++
        }
    if (members > 1) ask($1, left, right)
}
