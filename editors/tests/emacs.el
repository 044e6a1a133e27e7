;;; emacs.el --- The documented set-up, in real Emacs  -*- lexical-binding: t -*-

(require 'ert)
(package-initialize)
(require 'eglot)

(defun loopbound-test-load-snippet ()
  "Evaluate the Lisp in docs/editors.md."
  (with-temp-buffer
    (insert-file-contents "docs/editors.md")
    (re-search-forward "^```elisp\n\\([^`]*\\)```")
    (eval (read (concat "(progn " (match-string 1) ")")) t)))

(ert-deftest loopbound-shows-a-diagnostic ()
  (loopbound-test-load-snippet)
  (let ((project (make-temp-file "loopbound-" t))
        (eglot-sync-connect 120)
        (eglot-connect-timeout 120)
        (deadline (+ (float-time) 120)))
    (unwind-protect
        (let ((file (expand-file-name "clear.c" project)))
          (with-temp-file file
            (insert "void clear(int *a, int n) {\n"
                    "    for (unsigned char i = 0; i < n; i++)\n"
                    "        a[i] = 0;\n"
                    "}\n"))
          (find-file file)
          ;; Eglot waits for a command to end, and Flymake for a window. A batch has neither.
          (run-hooks 'post-command-hook)
          (should (eglot-managed-p))
          (while (and (not (flymake-diagnostics)) (< (float-time) deadline))
            (flymake-start)
            (accept-process-output nil 0.2))
          (should (= (length (flymake-diagnostics)) 1))
          (let ((problem (car (flymake-diagnostics))))
            (should (= (line-number-at-pos (flymake-diagnostic-beg problem)) 2))
            (should (string-match-p "wraps.* 255" (flymake-diagnostic-text problem)))))
      (when (eglot-current-server)
        (eglot-shutdown (eglot-current-server) nil 120))
      (delete-directory project t))))
