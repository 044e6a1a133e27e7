/* glibc asks for this under -m32. It declares nothing, and is often not installed. */
