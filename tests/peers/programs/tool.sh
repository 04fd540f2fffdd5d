# tool.sh ZSTD FILE...: decodes each FILE to FILE.out, with FILE.dict if there is one.
zstd=$1
shift
for file in "$@"; do
    dictionary=
    [ -e "$file.dict" ] && dictionary="-D $file.dict"
    "$zstd" -dcq $dictionary "$file" >"$file.out" 2>"$file.why" || mv "$file.why" "$file.error"
done
