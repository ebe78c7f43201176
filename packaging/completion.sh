# shellcheck shell=bash
# Completes the commands and options of rangecast and rangecastd, from what --help prints.
_rangecast() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} asked=("${COMP_WORDS[0]}") help choices
  [[ ${COMP_WORDS[0]} == *rangecastd || $COMP_CWORD == 1 || ${COMP_WORDS[1]} == -* ]] || asked+=("${COMP_WORDS[1]}")
  help=$("${asked[@]}" --help 2>/dev/null)
  if [[ $word == -* ]]; then
    choices=$(grep -oE '^  [^ ]+' <<<"$help" | grep -oE -- '--[a-z-]+')
  elif [[ $before == --* ]]; then
    choices=$(grep -F -- "  $before " <<<"$help" | grep -oE '\{[^}]*\}' | tr '{,}' ' ')
  else
    choices=$(sed -n '/^Subcommands:/,/^$/s/^  \([a-z-]*\).*/\1/p' <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _rangecast rangecast rangecastd
