package auth

import (
	"slices"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/grant"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const onlyDeploys = "this token may only deploy and roll back"

// Authorize implements interfaces.Authorizer. What it does not allow in so many words, it refuses.
func (*Service) Authorize(caller interfaces.Caller, right interfaces.Right, collection string) error {
	isPerson := caller.Kind == interfaces.AsPerson
	isToken := caller.Kind == interfaces.AsToken
	switch {
	case caller.Kind == interfaces.AsOwner:
		return nil
	case right == interfaces.RightHost && isPerson:
		return forbidden("only the owner may do that, signed in with the token")
	case isPerson && caller.Admin:
		return nil
	case caller.Kind == interfaces.AsKey:
		return authorizeKey(caller.Grants, right, collection)
	case !isPerson && !isToken:
		return apperr.Errorf(apperr.Unauthorized, "unauthorized: sign in first")
	case caller.Deploy && right == interfaces.RightDeploy:
		return nil
	case caller.Deploy:
		return forbidden(onlyDeploys)
	case right == interfaces.RightDeploy && isToken:
		return forbidden("this token may not deploy: make one with vvv token create NAME --deploy")
	case right == interfaces.RightEnter:
		return nil
	case right == interfaces.RightAdminister && collection == "", right == interfaces.RightDeploy:
		return forbidden("only the owner or an admin may do that")
	case !slices.Contains(caller.Collections, collection):
		return apperr.Errorf(apperr.NotFound, "no such collection")
	case right == interfaces.RightRead, right == interfaces.RightPull && isToken:
		return nil
	case right == interfaces.RightChange, right == interfaces.RightPush && isToken:
		if !caller.Write {
			return forbidden("you may read these records, but not change them")
		}
		return nil
	}
	return forbidden("only the owner or an admin may do that")
}

func authorizeKey(grants grant.Grants, right interfaces.Right, collection string) error {
	switch {
	case right != interfaces.RightPush && right != interfaces.RightPull:
		return forbidden("a form key cannot do that")
	case right == interfaces.RightPush && !grants.Push:
		return forbidden("this key may not PUSH")
	case right == interfaces.RightPull && !grants.Pull:
		return forbidden("this key may not PULL")
	case collection != grants.Collection:
		return forbidden("this key may not use the collection %q", collection)
	}
	return nil
}

// Readable implements interfaces.Authorizer.
func (s *Service) Readable(caller interfaces.Caller, collections []interfaces.Collection) []interfaces.Collection {
	return slices.DeleteFunc(collections, func(c interfaces.Collection) bool {
		return s.Authorize(caller, interfaces.RightRead, c.Name) != nil
	})
}
